"""`visar monitor`, on the format sample, on logs written here, and on damaged copies of both."""

import json

import logs
from cli_case import CliCase
from expectations import MODELS, ROOT, visar
from logs import commit, put, read

LOG = ROOT / "tests/formats/v1.log.jsonl"


class Sample(CliCase):
    def edited(self, edit):
        lines = [json.loads(line) for line in LOG.read_text().splitlines() if "watermark" not in line]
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
        first = [line for line in rest if line.startswith('{"site"')]
        others = [line for line in rest if line not in first and "watermark" not in line]
        shuffled = self.write("log", "\r\n\r\n".join([header, *first, *reversed(others)]).encode("utf-16"))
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
        self.assertIn("the same ar", self.violations(self.edited(lambda c: c["take"].update(ar=1))))

    def test_bad_logs(self):
        for message, edit in [
            ("occurs twice", lambda c: c["take"].update(id=c["submit"]["id"])),
            ("occurs twice", lambda c: c["take"].update(replica=0)),
            ("at most 1024 replicas", lambda c: c["take"].update(replica=1024)),
            ("no earlier line defines site 9", lambda c: c["take"]["ops"][0].update(at=9)),
            ("which was never reported", lambda c: c["take"].update(also=[9])),
            ("which was never reported", lambda c: c["take"].update(sees=[2])),
            ('"ops" is missing', lambda c: c["take"].pop("ops")),
            ('unknown table "x"', lambda c: c["take"]["ops"][0].update(table="x")),
            ('unknown operator "like"', lambda c: c["take"]["ops"][0].update(where=["like", 1, 2])),
            ("takes 2 operands", lambda c: c["take"]["ops"][0].update(where=["<", 1])),
            ('column "priority" is missing', lambda c: c["submit"]["ops"][-1]["row"].pop("priority")),
        ]:
            with self.subTest(message):
                self.assertRegex(self.refused(message, "monitor", self.edited(edit)),
                                 r"edited.jsonl:\d+:")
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


class Names(CliCase):
    def check(self, exit_code, *lines):
        return self.result(exit_code, "monitor", logs.write_log(self.folder / "log", list(lines)))

    def test_wrong_reads(self):
        aborted = {"id": 9, "replica": 0, "aborted": "no", "sees": [0], "ops": [put(1, 5)]}
        both = commit(2, 1, put(1, 2), put(2, 2))
        for kind, adya, line, lines in [
            ("aborted-read", "G1a", 2, [commit(1, 0, read(1, 5)), aborted]),
            ("intermediate-read", "G1b", 3, [commit(1, 0, put(1, 5), put(1, 6)), commit(2, 1, read(1, 5))]),
            ("fractured-read", "G-single", 4, [commit(1, 0, put(1, 1), put(2, 1)), both,
                                               commit(3, 2, read(1, 2), read(2, 1))]),
            ("fractured-read", "G-single", 4, [commit(1, 0, put(1, 1), put(2, 1)), both,
                                               commit(3, 1, read(1, 2), read(2, 1))]),
            ("fractured-read", "G-single", 4, [commit(1, 0), both, commit(3, 2, read(1, 2), read(2, None))]),
            ("stale-read", None, 4, [commit(1, 0, put(1, 1)), both, commit(3, 2, read(1, 1))]),
            ("unseen-read", None, 3, [commit(1, 0, put(1, 1)), commit(2, 0, read(1, 1))]),
            ("unwritten-read", None, 3, [commit(1, 0, put(1, 1)), commit(2, 1, read(1, 7))]),
            ("order", None, 2, [commit(1, 0) | {"also": [9]}, aborted]),
            ("read", None, 2, [commit(1, 0, put(1, 1), read(1, 1) | {"rows": [{"k": 1}, {"k": 1}]})]),
            ("write-cycle", "G0", 2, [commit(1, 0, put(1, 1)) | {"also": [2]}, commit(2, 0, put(1, 2))]),
            ("circular-flow", "G1c", 2, [commit(1, 0, put(1, 1), read(2, 2)) | {"also": [2]},
                                         commit(2, 1, read(1, 1), put(2, 2))]),
        ]:
            with self.subTest(kind):
                result = self.check(1, *lines)
                found = [(each["kind"], each["adya"], each["line"]) for each in result["violation_list"]]
                self.assertEqual((found, result["satisfies"]), ([(kind, adya, line)], []))

    def test_cycles_and_the_models_that_allow_them(self):
        def at(replica, number, sees, *ops):
            return commit(number, 0, *ops) | {"replica": replica, "seq": 1, "sees": sees}

        for kind, adya, models, lines in [
            ("lost-update", "G-single", "ec cc pc", list(logs.hot_key_unseen(2))),
            ("write-skew", "G2", "ec cc pc ua psi si pg-rc pg-rr", list(logs.chain_of_skews(2))),
            ("long-fork", "G2", "ec cc ua psi", [
                at(0, 1, [], put(1, 1)), at(1, 2, [], put(2, 1)),
                at(2, 3, [1], read(1, 1), read(2, None)), at(3, 4, [0, 1], read(1, None), read(2, 1))]),
            ("causality-violation", "G-single", "ec ua", [
                at(0, 1, [], put(1, 1)), at(1, 2, [1], read(1, 1), put(2, 1)),
                at(2, 3, [0, 1], read(2, 1), read(1, None))]),
        ]:
            with self.subTest(kind):
                result = self.check(0, *lines)
                self.assertEqual([(each["kind"], each["adya"]) for each in result["anomalies"]],
                                 [(kind, adya)])
                self.assertEqual(result["satisfies"], models.split())
        self.assertEqual(self.check(0, *logs.hot_key(5))["satisfies"], MODELS)

    def test_cycles_are_grouped_by_shape(self):
        log = logs.write_log(self.folder / "log", logs.chain_of_skews(500))
        self.assertEqual([each["count"] for each in self.result(0, "monitor", log)["anomalies"]], [499])
        self.assertLess(len(visar("monitor", log).stdout.splitlines()), 12)

    def test_a_reader_needs_no_place_in_ar(self):
        reader = {"id": 7, "replica": 0, "sees": [1], "ops": [read(0, 1)]}
        self.assertEqual(self.check(0, *logs.hot_key(3), reader)["satisfies"], MODELS)
        self.refused("log:2: transaction 7 writes", "monitor",
                     logs.write_log(self.folder / "log", [reader | {"ops": [put(0, 1)]}]))


class Long(CliCase):
    def test_a_cycle_of_any_length_is_found(self):
        ring = self.result(0, "monitor", logs.write_log(self.folder / "log", logs.one_ring(9000)))
        self.assertEqual([each["size"] for each in ring["anomalies"]], [9000])
        path = self.result(0, "monitor", logs.write_log(self.folder / "log", logs.open_ring(9000)),
                           "--fail-on-cycle")
        self.assertEqual((path["cycles"], path["all_cycles_counted"]), (0, True))

    def test_past_its_reach_it_says_that_it_is_unsure(self):
        lines = [each for line in logs.one_ring(70000) for each in [line, {"watermark": line["sees"]}]]
        result = self.result(3, "monitor", logs.write_log(self.folder / "log", lines), "--fail-on-cycle")
        self.assertEqual((result["cycles"], result["all_cycles_counted"]), (0, False))

    def test_errors_far_apart(self):
        lines = list(logs.hot_key(8000))
        self.refused("log:8002: id 3 occurs twice", "monitor",
                     logs.write_log(self.folder / "log", lines + [commit(8001, 8000) | {"id": 3}]))
        self.refused("log:8003: transaction 8001 sees 2 commits", "monitor",
                     logs.write_log(self.folder / "log", lines + [{"watermark": [9]}, commit(8001, 2)]))
        self.result(0, "monitor", logs.write_log(self.folder / "log", lines + [commit(8001, 2, read(0, 2))]))

    def test_a_gap_that_no_one_sees(self):
        self.refused("log:3: transaction 3 follows commit 2", "monitor",
                     logs.write_log(self.folder / "log", [commit(1, 0), commit(3, 1)]))

    def test_serial_commits_are_never_in_doubt(self):
        """One old snapshot keeps every version, and each read tests them."""
        test = {"where": ["<=", 0, {"column": "v"}]}
        lines = [commit(n, n - 1, read(0, n - 1 or None) | test, put(0, n)) for n in range(1, 3001)]
        self.result(0, "monitor", logs.write_log(self.folder / "log", lines + [commit(3001, 0, put(1, 1))]),
                    "--fail-on-cycle")


class Sources(CliCase):
    SAME = ["committed", "aborted", "cycles", "cycles_by_kind", "anomalies", "violations",
            "all_cycles_counted"]

    def same(self, result):
        return {key: result[key] for key in self.SAME}

    def run_with_log(self, exit_code, *arguments):
        result = self.result(exit_code, "run", *arguments, "--transactions", 1500, "--log",
                             self.folder / "log")
        return result, (self.folder / "log").read_text()

    def test_a_log_gives_what_its_run_did(self):
        for exit_code, workload, protocol, model in [(0, "smallbank", "ec", "ec"), (0, "tpcc", "ua", "ua"),
                                                     (1, "bank", "cc", "si")]:
            with self.subTest(workload):
                online, text = self.run_with_log(exit_code, f"workloads/{workload}.sql", "--faults",
                                                 "--protocol", protocol, "--model", model)
                self.assertEqual(self.same(self.result(exit_code, "monitor", "-", "--model", model,
                                                       input=text)),
                                 self.same(online))

    def test_a_file_for_each_replica(self):
        online, text = self.run_with_log(0, "workloads/smallbank.sql", "--model", "cc")
        lines = [(json.loads(line), line) for line in text.splitlines(keepends=True)]
        files = [self.write(f"replica-{replica}", "".join(
            line for entry, line in lines
            if entry.get("replica", 2 if "initial" in entry else replica) == replica
            and (replica != 1 or "watermark" not in entry))) for replica in range(3)]
        self.assertEqual(self.same(self.result(0, "monitor", *files, "--model", "cc")), self.same(online))
        self.refused("which was never reported", "monitor", *files[1:])

    def test_a_cut_last_line(self):
        text = logs.write_log(self.folder / "log", logs.hot_key(3)).read_text()
        for cut in [text[:-2].encode(), text[:-60].encode(), text[:-60].encode() + bytes(99),
                    text[:-60].encode() + b"\n\n", text.encode("utf-16")[:-61]]:
            result = self.result(0, "monitor", self.write("cut", cut))
            self.assertEqual(result["committed"], 2)
            self.assertRegex(result["warnings"][0], "cut:4: the last line is cut off")
        self.refused("cut:4: not valid JSON", "monitor", self.write("cut", text[:-60] + "\n" + text[-60:]))
        self.refused("cut:4:", "monitor", self.write("cut", text[:-2] + "]]"))

    def test_the_cut_commit_was_seen_elsewhere(self):
        first = logs.write_log(self.folder / "a", logs.hot_key(2))
        first.write_text(first.read_text()[:-9])
        second = logs.write_log(self.folder / "b", [commit(3, 2, read(0, 2)) | {"replica": 1, "seq": 1}])
        result = self.result(0, "monitor", first, second, "--model", "ser")
        self.assertIn("1 transaction saw a commit that the log lacks", result["warnings"][1])
        self.result(3, "monitor", first, second, "--fail-on-cycle")
        logs.write_log(second, [commit(3, 3) | {"replica": 1, "seq": 1}])
        self.refused("b:2: transaction 3 sees commit 3 of replica 0", "monitor", first, second)
