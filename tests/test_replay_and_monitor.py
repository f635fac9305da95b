"""`visar replay` and `visar monitor`, on the format samples and on damaged copies of them."""

import json

from cli_case import CliCase
from expectations import ROOT

WITNESS = ROOT / "tests/formats/v1.witness.json"
LOG = ROOT / "tests/formats/v1.log.jsonl"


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


class Monitor(CliCase):
    def edited(self, edit):
        lines = [json.loads(line) for line in LOG.read_text().splitlines()]
        edit({line["name"]: line for line in lines if "name" in line})
        return self.write("edited.jsonl", "\n".join(map(json.dumps, lines)))

    def violations(self, *arguments):
        result = self.result(1, "monitor", *arguments)
        self.assertEqual(result["violations"], len(result["violation_list"]))
        return "\n".join(violation["message"] for violation in result["violation_list"])

    def test_the_version_1_sample(self):
        result = self.result(0, "monitor", "-", "--model", "si", input=LOG.read_text())
        self.assertEqual([result[key] for key in ("committed", "aborted", "cycles", "violations")],
                         [3, 0, 1, 0])
        self.assertEqual(result["anomalies"][0]["kind"], "read-only-anomaly")
        self.result(1, "monitor", LOG, "--fail-on-cycle")

    def test_lines_in_any_order_and_encoding(self):
        header, *rest = LOG.read_text().splitlines()
        shuffled = self.write("log", "\r\n\r\n".join([header, *reversed(rest)]).encode("utf-16"))
        self.assertEqual(self.result(0, "monitor", shuffled), self.result(0, "monitor", LOG))

    def test_a_broken_axiom(self):
        self.assertIn('axiom "total"', self.violations(LOG, "--model", "ser"))

    def test_reads_that_do_not_follow_from_vis(self):
        def wrong_value(calls):
            calls["take"]["ops"][0]["rows"][0]["priority"] = 777

        self.assertIn("read 777", self.violations(self.edited(wrong_value)))
        self.assertIn("did not find job",
                      self.violations(self.edited(lambda c: c["waiting"]["ops"][0]["rows"].pop())))
        self.assertIn("should not have", self.violations(self.edited(lambda c: c["waiting"].update(sees=[]))))

    def test_vis_against_ar(self):
        self.assertIn("not before it in ar",
                      self.violations(self.edited(lambda c: c["submit"].update(ar=99))))

    def test_bad_logs(self):
        for message, edit in [
            ("occurs twice", lambda c: c["take"].update(id=c["submit"]["id"])),
            ("occurs twice", lambda c: c["take"].update(ar=c["submit"]["ar"])),
            ("that the log lacks", lambda c: c["take"].update(also=[9])),
            ("that the log lacks", lambda c: c["take"].update(sees=[2])),
            ('"ops" is missing', lambda c: c["take"].pop("ops")),
            ('unknown table "x"', lambda c: c["take"]["ops"][0].update(table="x")),
            ('unknown operator "like"', lambda c: c["take"]["ops"][0].update(where=["like", 1, 2])),
            ("takes 2 operands", lambda c: c["take"]["ops"][0].update(where=["<", 1])),
            ('column "priority" is missing', lambda c: c["submit"]["ops"][-1]["row"].pop("priority")),
        ]:
            with self.subTest(message):
                self.assertRegex(self.refused(message, "monitor", self.edited(edit)),
                                 r"edited.jsonl:\d+:\d+: ")
        self.refused("the log is empty", "monitor", self.write("empty", "\n"))
        self.refused("cut:2:", "monitor", self.write("cut", LOG.read_text().replace('"table"', "table", 1)))

    def counter_log(self, count, stale):
        """Increments at one replica, of which those in `stale` miss the one before."""
        lines = [{"format": "visar-log", "version": 1, "tables":
                  [{"name": "t", "columns": ["k", "v"], "key": ["k"]}]},
                 {"table": "t", "initial": {"k": 1, "v": 0}}]
        for n in range(1, count + 1):
            seen = n - 2 if n in stale else n - 1
            lines.append({"id": n, "replica": 0, "seq": n, "ar": n, "sees": [seen], "ops": [
                {"op": "read", "table": "t", "key": {"k": 1}, "rows": [{"k": 1, "v": seen}]},
                {"op": "update", "table": "t", "row": {"k": 1, "v": n}}]})
        return self.write("counter.jsonl", "\n".join(map(json.dumps, lines)))

    def test_a_level_for_a_routine_that_the_log_lacks_is_pointed_out(self):
        result = self.result(0, "monitor", LOG, "--model", self.write("typo.model", "tkae at ser\n"))
        self.assertEqual(len(result["warnings"]), 1)
        self.assertIn("tkae", result["warnings"][0])

    def test_a_longer_log(self):
        log = self.counter_log(200, {2, 64, 65, 130, 200})
        self.assertEqual(self.result(0, "monitor", log, "--model", "pc")["cycles"], 5)
        result = self.result(1, "monitor", log, "--model", "si")
        self.assertEqual([violation["id"] for violation in result["violation_list"]], [2, 64, 65, 130, 200])
        self.assertEqual(self.result(0, "monitor", self.counter_log(5000, {7, 2001, 4999}))["cycles"], 3)
