"""Generates an application of any size: python3 bench/application.py ROUTINES [careless] > app.sql

It has three tables for every five routines. A routine works on a few neighbouring tables, and one in five
also on a table that ten times as many share. The careful application is serializable under `si` and `pg-rc`,
so `check` has to exhaust the bound. In the careless one, a routine in ten decides on a row that it does not
lock.
"""

import random
import sys
from typing import Callable

Pattern = Callable[[list[str]], str]
NEIGHBOURS = 4
TABLES_FOR_A_HUB = 30

TABLE = """CREATE TABLE {name} (
    id      integer PRIMARY KEY,
    amount  numeric(12, 2) NOT NULL CHECK (amount >= 0),
    uses    integer NOT NULL,
    state   text NOT NULL,
    price   integer NOT NULL
);
"""
JOURNAL = """CREATE TABLE {name} (
    id bigserial PRIMARY KEY, subject integer NOT NULL, amount numeric NOT NULL
);
"""


def add(tables: list[str]) -> str:
    return "".join(f"    UPDATE {table} SET amount = amount + p_amount, uses = uses + 1 WHERE id = p_id;\n"
                   for table in tables[:2])


def transfer(tables: list[str]) -> str:
    return f"""    SELECT amount INTO STRICT result FROM {tables[0]} WHERE id = p_id FOR UPDATE;
    IF result < p_amount THEN RAISE EXCEPTION 'not enough'; END IF;
    UPDATE {tables[0]} SET amount = result - p_amount WHERE id = p_id;
    UPDATE {tables[1]} SET amount = amount + p_amount WHERE id = p_other;
    INSERT INTO {tables[3]} (subject, amount) VALUES (p_id, p_amount);
"""


def sell(tables: list[str]) -> str:
    return f"""    SELECT price * 2 INTO STRICT result FROM {tables[0]} WHERE id = p_other;
    UPDATE {tables[1]} SET amount = amount - result, uses = uses + 1 WHERE id = p_id;
    UPDATE {tables[2]} SET uses = uses + 1 WHERE id = p_other;
    INSERT INTO {tables[3]} (subject, amount) VALUES (p_id, result);
"""


def close(tables: list[str]) -> str:
    return f"""    UPDATE {tables[0]} SET state = 'closed' WHERE id = p_id AND state = 'open'
        RETURNING amount INTO STRICT result;
    UPDATE {tables[0]} SET amount = 0 WHERE id = p_id;
    UPDATE {tables[1]} SET amount = amount + result WHERE id = p_other;
"""


def show(tables: list[str]) -> str:
    return f"""    SELECT a.amount + b.amount INTO result FROM {tables[0]} a, {tables[1]} b
        WHERE a.id = p_id AND b.id = p_other;
"""


def total(tables: list[str]) -> str:
    return f"    SELECT sum(amount) INTO result FROM {tables[3]} WHERE subject = p_id;\n"


def count_open(tables: list[str]) -> str:
    return f"    SELECT count(*) INTO result FROM {tables[0]} WHERE state = 'open' AND uses > p_other;\n"


def overdraw(tables: list[str]) -> str:
    return f"""    SELECT amount INTO STRICT result FROM {tables[0]} WHERE id = p_id;
    IF result >= p_amount THEN UPDATE {tables[1]} SET amount = amount + p_amount WHERE id = p_other; END IF;
"""


CAREFUL: list[Pattern] = [add, transfer, show, sell, close, total, transfer, add, count_open, sell]


def application(routines: int, careless: bool) -> str:
    draw = random.Random(1)
    journals = [f"journal_{i}" for i in range(routines // 10)]
    tables = [f"table_{i}" for i in range(routines * 3 // 5 - len(journals))]
    parts = [TABLE.format(name=name) for name in tables] + [JOURNAL.format(name=name) for name in journals]
    for i in range(routines):
        home = i * len(tables) // routines
        mine = [tables[(home + step) % len(tables)] for step in draw.sample(range(NEIGHBOURS), 3)]
        hub = tables[home - home % TABLES_FOR_A_HUB]
        if draw.random() < 0.2 and hub not in mine:
            mine[1] = hub
        pattern = overdraw if careless and i % 10 == 7 else CAREFUL[i % len(CAREFUL)]
        parts.append(f"""
CREATE FUNCTION {pattern.__name__}_{i}(p_id integer, p_other integer, p_amount numeric, OUT result numeric)
LANGUAGE plpgsql AS $$ BEGIN
{pattern([*mine, journals[i * len(journals) // routines]])}END $$;
""")
    return "".join(parts)


if __name__ == "__main__":
    print(application(int(sys.argv[1]), "careless" in sys.argv[2:]), end="")
