"""`visar run --data`: stores that persist."""

import fcntl
import json
import os
import resource
import signal
import tarfile

from cli_case import CliCase
from expectations import ROOT, visar

COUNTER = ROOT / "tests/formats/v1.store.sql"


class Data(CliCase):
    def count_at_start(self, store, *arguments):
        """The stored count before a run, and how many commits the run added."""
        result = self.result(0, "run", COUNTER, "--data", store, "--log", self.folder / "log",
                             "--transactions", 40, *arguments)
        first_row = json.loads((self.folder / "log").read_text().splitlines()[1])
        return first_row["initial"]["n"], result["committed"]

    def test_a_run_goes_on_from_the_last(self):
        for model in ["ua", "si", "ser"]:
            total = 0
            for seed in [1, 2, 3]:
                start, added = self.count_at_start(self.folder / model, "--model", model, "--faults",
                                                   "--seed", seed)
                self.assertEqual(start, total)
                total += added

    def test_the_version_1_sample(self):
        with tarfile.open(ROOT / "tests/formats/v1.store.tar.gz") as sample:
            sample.extractall(self.folder)
        self.assertEqual(self.count_at_start(self.folder / "store")[0], 20)

    def test_a_directory_must_match_and_be_free(self):
        store = self.folder / "store"
        self.count_at_start(store)
        self.refused("visar-store.txt:", "run", "workloads/bank.sql", "--data", store)
        self.refused("protocol ec", "run", COUNTER, "--data", store, "--model", "ec")
        self.refused("it is not a store", "run", COUNTER, "--data", self.folder)
        holder = os.open(store, os.O_RDONLY)
        fcntl.flock(holder, fcntl.LOCK_EX)
        self.refused("it is open already", "run", COUNTER, "--data", store)
        os.close(holder)
        (store / "replica-1.mdb").write_bytes(b"damaged" * 2000)
        self.refused("replica-1.mdb", "run", COUNTER, "--data", store)
        (store / "replica-1.mdb").unlink()
        self.refused("replica-1.mdb", "run", COUNTER, "--data", store)
        manifest = store / "visar-store.txt"
        manifest.write_text(manifest.read_text().replace("visar-store 1", "visar-store 2"))
        self.refused('only "visar-store 1"', "run", COUNTER, "--data", store)

    def test_a_temporary_store_leaves_nothing(self):
        self.result(0, "run", COUNTER, "--transactions", 100, env={**os.environ, "TMPDIR": str(self.folder)})
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_full_disk(self):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (300000, 300000))

        for arguments in [[], ["--data", self.folder / "store"]]:
            run = visar("run", "workloads/smallbank.sql", "--keys", 5000, *arguments, preexec_fn=limit)
            self.assertEqual((run.returncode, run.stdout), (2, ""))
            self.assertRegex(run.stderr, "cannot use .*replica.*(too large|disk full)")
