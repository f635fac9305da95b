"""The three parts know nothing of one another, which is what makes a confirmation worth something."""

import re
import unittest

from expectations import ROOT


class Layout(unittest.TestCase):
    def test_each_part_includes_only_itself_and_core(self):
        for part in ["core", "sql", "analyzer", "store", "monitor"]:
            included = {folder for path in (ROOT / part).rglob("*.[ch]")
                        for folder in re.findall(r'#include "(\w+)/', path.read_text())}
            self.assertEqual(included - {"visar"}, {part, "core"})
