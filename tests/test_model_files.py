"""Models that users write."""

from cli_case import CliCase

BANK = "workloads/bank.sql"
SKEW = "workloads/litmus/write-skew.sql"

BAD_MODELS = {
    "use @sii": 'unknown model "sii"',
    "use cc @pc": "expected the end of the line",
    "@withdraw is si": 'expected "use MODEL"',
    "@deposit at si": 'no routine "deposit"',
    "@deposit at ec": 'no routine "deposit"',
    "serialize withdraw, @deposit": 'no routine "deposit"',
    "axiom a: forall x, y: @so(x, y)": 'unknown relation "so"',
    "axiom a: forall x, y:\n  vis(x, @z)": 'variable "z" is not listed',
    "axiom a: forall x, @x: x = x": "listed twice",
    "axiom a: forall a, b, c, d, @e: a = b": "at most 4 variables",
    "axiom a: forall x, y: (vis(x, y)@": 'expected ")", but the file ends',
    "axiom a: forall x, y: ar(x, y) -> @exists z: vis(z, y)": "a broken program could be called safe",
    "axiom a: @exists x: x is withdraw": "a broken program could be called safe",
    "axiom a: forall x, y: ar(x, y) -> vis@+(x, y)": "grounding is unsound",
}


class ModelFiles(CliCase):
    def test_an_axiom_works_in_check_replay_and_monitor(self):
        witness = self.result(1, "check", SKEW, "--out", self.folder)["anomalies"][0]["witness"]
        self.result(0, "replay", witness, "--log", self.folder / "log")
        model = self.write("ssi.model", "use si\naxiom no_pivot: forall a, b, c:\n"
                                        "  not (rw(a, b) and rw(b, c) and not vis(a, b) and not vis(b, c))\n")
        self.assertEqual(self.result(0, "check", SKEW, "--model", model)["verdict"], "serializable")
        self.assertEqual(self.result(0, "check", "workloads/smallbank.sql", "--model", model)["verdict"],
                         "serializable")
        self.assertIn("no_pivot", self.result(1, "replay", witness, "--model", model)["reason"])
        self.assertEqual(self.result(1, "monitor", self.folder / "log", "--model", model)["violations"], 1)

    def test_a_witness_carries_its_model(self):
        model = self.write("one.model", "copy_1_to_2 at si\n")
        witness = self.result(1, "check", SKEW, "--model", model, "--out",
                              self.folder)["anomalies"][0]["witness"]
        model.unlink()
        self.assertEqual(self.result(0, "replay", witness)["model"], str(model))

    def test_levels_pairs_and_combinations(self):
        for program, text, exit_code in [
            (BANK, "withdraw at ua", 0),
            (BANK, "withdraw at pc", 1),
            (BANK, "\ufeff# Windows\r\nSERIALIZE Withdraw, \"withdraw\" -- twice\r\n", 0),
            (SKEW, "use si\ncopy_1_to_2 at ser", 1),
            (SKEW, "use si\ncopy_1_to_2 at ser\ncopy_2_to_1 at ser", 0),
            (SKEW, "use si\nserialize copy_2_to_1, copy_1_to_2", 0),
            (SKEW, "use si\nserialize copy_1_to_2, copy_1_to_2", 1),
        ]:
            with self.subTest(text):
                self.result(exit_code, "check", program, "--model", self.write("m", text), "--require-proof")
        self.result(0, "check", "workloads/litmus/long-fork.sql", "--model", "ua+pc", "--require-proof")
        self.result(1, "check", "workloads/litmus/long-fork.sql", "--model", "ua+cc")

    def test_errors_are_located(self):
        for marked, message in BAD_MODELS.items():
            with self.subTest(marked):
                before = marked[:marked.index("@")].split("\n")
                error = self.refused(message, "check", BANK, "--model",
                                     self.write("bad.model", marked.replace("@", "")))
                self.assertIn(f"bad.model:{len(before)}:{len(before[-1]) + 1}: ", error)

    def test_a_model_that_allows_nothing_is_not_a_proof(self):
        for message, formula in [("forbid even one call of withdraw", "vis(a, b) or vis(b, a)"),
                                 ("no call can ever see another", "a = b")]:
            model = self.write("empty.model", "axiom a: forall a, b: " + formula)
            self.refused(message, "check", BANK, "--model", model)

    def test_limits(self):
        for message, formula in [("nest at most 64", "(" * 100000),
                                 ("at most 256 terms", "x = x -> " * 100000)]:
            self.refused(message, "check", BANK, "--model",
                         self.write("large.model", "axiom a: forall x: " + formula))
