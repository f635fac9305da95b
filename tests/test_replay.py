"""`visar replay`, on the format sample and on damaged copies of it."""

import json

from cli_case import CliCase
from expectations import ROOT

WITNESS = ROOT / "tests/formats/v1.witness.json"


class Replay(CliCase):
    def edited(self, edit):
        witness = json.loads(WITNESS.read_text())
        edit(witness)
        return self.write("edited.json", json.dumps(witness, indent=1))

    def not_confirmed(self, reason, *arguments):
        result = self.result(1, "replay", *arguments)
        self.assertFalse(result["confirmed"])
        self.assertIn(reason, result["reason"])

    def test_the_version_1_sample_confirms_anywhere(self):
        result = self.result(0, "replay", WITNESS, cwd=self.folder)
        self.assertEqual((result["confirmed"], result["kind"], result["model"]), (True, "lost-update", "ec"))

    def test_whole_numbers_may_have_a_point(self):
        self.result(0, "replay",
                    self.write("floats.json", json.dumps(json.loads(WITNESS.read_text(), parse_int=float))))

    def test_a_changed_argument(self):
        def other_account(witness):
            witness["transactions"][1]["args"][0] += 1

        def other_amount(witness):
            witness["transactions"][1]["args"][1] -= 1

        self.not_confirmed("did not arise", self.edited(other_account))
        self.not_confirmed("the cycle arose, but", self.edited(other_amount))
        self.result(0, "replay", self.edited(lambda w: (other_amount(w), w.pop("expected"))))

    def test_a_changed_schedule_or_prediction(self):
        self.not_confirmed("T2 -rw-> T1", self.edited(lambda w: w["transactions"][1].update(sees=[0])))
        self.not_confirmed("T1 -wr-> T2", self.edited(lambda w: w["cycle"][0].update(type="wr")))
        self.not_confirmed("account(77)", self.edited(lambda w: w["cycle"][0].update(key=[77])))

    def test_other_models(self):
        for model in ["cc", "pc"]:
            self.result(0, "replay", WITNESS, "--model", model)
        for model in ["ua", "si", "ser"]:
            self.not_confirmed(f"protocol {model} ", WITNESS, "--model", model)
        self.not_confirmed('axiom "no_conflict"', WITNESS, "--model", "cc+ua")

    def test_its_log_shows_the_monitor_the_same_cycle(self):
        replayed = self.result(0, "replay", WITNESS, "--log", self.folder / "log")
        monitored = self.result(0, "monitor", self.folder / "log", "--model", "ec")
        self.assertEqual(monitored["anomalies"][0]["cycle"], replayed["cycle"])
        self.refused("cannot write", "replay", WITNESS, "--log", self.folder / "missing/log")

    def test_bad_witnesses(self):
        for message, edit in [
            ("not version 2", lambda w: w.update(version=2)),
            ('"format": "visar-witness"', lambda w: w.pop("format")),
            ('"initial" is missing', lambda w: w.pop("initial")),
            ("takes 2 arguments", lambda w: w["transactions"][0]["args"].pop()),
            ("must be of type integer", lambda w: w["transactions"][0].update(args=[1, "x"])),
            ('no routine "other"', lambda w: w["transactions"][0].update(name="other")),
            ("not the position of an earlier", lambda w: w["transactions"][0].update(sees=[1])),
            ("do not form a cycle", lambda w: w["cycle"].pop()),
            ("is listed twice", lambda w: w["initial"].append(w["initial"][0])),
            ("must not be null", lambda w: w["initial"][0]["row"].update(balance=None)),
            ("the initial rows break", lambda w: w["sources"].append(
                {"name": "x", "text": "-- visar: assume NOT EXISTS (SELECT FROM account)"})),
        ]:
            with self.subTest(message):
                self.assertRegex(self.refused(message, "replay", self.edited(edit)), r"edited.json:\d+:\d+: ")
        self.refused("edited.json: in its copy of ec:1:5: unknown model", "replay",
                     self.edited(lambda w: w["model"].update(text="use none")))
        self.refused("not valid JSON", "replay", self.write("cut.json", WITNESS.read_text()[:300]))
        self.refused("nested more than 1000", "replay", self.write("deep.json", "[" * 100000))
