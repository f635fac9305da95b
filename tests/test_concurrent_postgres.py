"""Unscheduled concurrent calls of SmallBank on PostgreSQL, before and after `fix`, against their serial
orders on the same server. Run it through tests/with-postgres."""

import itertools
import os
import random
import re
import subprocess

from cli_case import CliCase
from expectations import ROOT

SERVER = os.environ.get("VISAR_TEST_POSTGRES", "")
SMALLBANK = ROOT / "workloads/smallbank.sql"
ROUNDS, SESSIONS = 60, 3

# Each round has two customers of its own, and starts when every session has arrived.
SETUP = f"""
CREATE SEQUENCE arrivals;
CREATE PROCEDURE meet(round integer) AS $$ BEGIN
    PERFORM nextval('arrivals');
    WHILE (SELECT last_value FROM arrivals) < {SESSIONS} * (round + 1) LOOP PERFORM pg_sleep(0.001); END LOOP;
END $$ LANGUAGE plpgsql;
CREATE PROCEDURE refill() AS $$
    TRUNCATE account, savings, checking;
    INSERT INTO account SELECT n, n FROM generate_series(0, {2 * ROUNDS}) n;
    INSERT INTO savings SELECT customer_id, 100 FROM account;
    INSERT INTO checking SELECT customer_id, 10 FROM account;
$$ LANGUAGE sql;
CREATE FUNCTION state(round integer) RETURNS text AS $$
    SELECT string_agg(s.balance || '/' || c.balance, ' ' ORDER BY customer_id)
    FROM savings s JOIN checking c USING (customer_id) WHERE customer_id / 2 = round
$$ LANGUAGE sql;
CALL refill();
"""


def some_call(draw, round):
    one, other = f"'{2 * round}'", f"'{2 * round + 1}'"
    return draw.choice([f"balance({one})", f"deposit_checking({one}, 7)", f"transact_savings({one}, 30)",
                        f"amalgamate({one}, {other})", f"write_check({one}, 70)", f"write_check({one}, 80)"])


def with_pauses(sql):
    return re.sub(r"^( +)(?=(SELECT balance|UPDATE) )", r"\1PERFORM pg_sleep(random() * pause());\1", sql,
                  flags=re.MULTILINE)


class Concurrent(CliCase):
    def psql(self, name, script):
        return subprocess.Popen(["psql", "-XqAt", f"{SERVER} dbname=concurrent", "-f",
                                 self.write(name, script)],
                                stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)

    def rows(self, session):
        return dict(line.split("|", 1) for line in session.communicate()[0].splitlines() if "|" in line)

    def run_together(self, calls, levels):
        """For each session, the results of its calls that committed, by round."""
        sessions = [self.psql(f"session{i}", "SET test.pause = 0.004; SET deadlock_timeout = 20;\n" + "".join(
            f"CALL meet({round});\n"
            f"BEGIN ISOLATION LEVEL {levels.get(call.split('(')[0], 'READ COMMITTED')};\n"
            f"SELECT {call}::text AS result \\gset\n\\set failed :ERROR\nCOMMIT;\n"
            f"\\if :ERROR\n\\elif :failed\n\\else\n\\echo {round}|:result\n\\endif\n"
            for round, call in enumerate(mine))) for i, mine in enumerate(calls)]
        return [self.rows(session) for session in sessions]

    def unserializable_rounds(self, sql, levels):
        subprocess.run(["psql", "-Xq", SERVER, "-c", "CREATE DATABASE concurrent"], check=True)
        self.addCleanup(subprocess.run, ["psql", "-Xq", SERVER, "-c", "DROP DATABASE concurrent"], check=True)
        self.rows(self.psql("setup", with_pauses(sql) + SETUP + "CREATE FUNCTION pause() RETURNS float "
                            "RETURN coalesce(current_setting('test.pause', true)::float, 0);"))
        draw = random.Random(1)
        calls = [[some_call(draw, round) for round in range(ROUNDS)] for _ in range(SESSIONS)]
        results = self.run_together(calls, levels)
        self.assertGreater(sum(map(len, results)), ROUNDS * SESSIONS / 2)
        states = self.rows(self.psql("states", f"SELECT n, state(n) FROM generate_series(0, {ROUNDS}) n"))
        orders = [(round, order) for round in range(ROUNDS) for order in
                  itertools.permutations(i for i in range(SESSIONS) if str(round) in results[i])]
        serial = self.rows(self.psql("serial", "CALL refill();" + "".join(
            "BEGIN;" + "".join(f"SELECT '{n}.{i}', {calls[i][round]}::text;" for i in order)
            + f"SELECT {n}, state({round}); ROLLBACK;" for n, (round, order) in enumerate(orders))))
        return set(range(ROUNDS)) - {
            round for n, (round, order) in enumerate(orders) if serial[str(n)] == states[str(round)]
            and all(serial[f"{n}.{i}"] == results[i][str(round)] for i in order)}

    def fix(self, allow):
        return self.result(0, "fix", SMALLBANK, "--model", "pg-rc", "--allow", allow, "--out", self.folder)

    def test_as_it_is_it_goes_wrong(self):
        self.assertTrue(self.unserializable_rounds(SMALLBANK.read_text(), {}))

    def test_with_the_patch(self):
        self.fix("lock")
        self.assertEqual(self.unserializable_rounds((self.folder / SMALLBANK.name).read_text(), {}), set())

    def test_with_the_levels(self):
        levels = self.fix("level")["levels"]
        self.assertEqual(self.unserializable_rounds(SMALLBANK.read_text(), levels), set())
