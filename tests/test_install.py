"""What `make install` and `make deb` give, used from outside the checkout."""

import os
import re
import subprocess

from cli_case import CliCase
from expectations import ROOT, visar

COMPLETE = '. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _visar "$1" "${@: -1}" "${@: -2:1}"; ' \
           'echo "${COMPREPLY[*]}"'


def make(*arguments):
    environment = {name: value for name, value in os.environ.items()
                   if name not in ["MAKEFLAGS", "MAKELEVEL"]}
    subprocess.run(["make", *arguments], cwd=ROOT, env=environment, check=True, capture_output=True)


class Install(CliCase):
    def shell(self, command, exit_code=0, **environment):
        run = subprocess.run(["bash", "-c", command], cwd=self.folder, capture_output=True, text=True,
                             env={**os.environ, **environment})
        self.assertEqual(run.returncode, exit_code, run.stderr)
        return run.stdout

    def does_its_job(self, prefix, **environment):
        share = prefix / "share/visar"
        self.assertIn("confirmed by the monitor",
                      self.shell(f"{prefix}/bin/visar check {share}/workloads/tpcc.sql --model psi", 1))
        self.shell(f"""set -e
            cc {share}/examples/counter.c $(pkg-config --cflags --libs visar-store) -o counter
            ./counter si
            cc {share}/examples/lmdb_counter.c $(pkg-config --cflags --libs visar-monitor lmdb) -o watched
            ldd watched | grep {prefix}
            cc -static {share}/examples/counter.c $(pkg-config --static --cflags --libs visar-store) -o static
            ./static si
            cc -shared -fPIC {share}/examples/primary.c $(pkg-config --cflags visar-store) -o primary.so
            {prefix}/bin/visar run {share}/workloads/bank.sql --protocol ./primary.so --seeds 2""",
                   **environment)

    def test_a_prefix(self):
        prefix = self.folder / "prefix"
        make("install", f"PREFIX={prefix}")
        self.does_its_job(prefix, PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
        manual = (prefix / "share/man/man1/visar.1").read_text().replace("\\-", "-")
        for command in ["check", "fix", "replay", "run", "monitor"]:
            for option in re.findall(r"^  (--[-a-z]+)", visar(command, "--help").stdout, re.MULTILINE):
                self.assertIn(f".B \\&{option}", manual.split(f".SS {command}")[1].split(".SS")[0])
        for words, completed in [("ch", "check"), ("check --ba", "--baseline"),
                                 ("run --model pg", "pg-rc pg-rr")]:
            script = prefix / "share/bash-completion/completions/visar"
            self.assertEqual(subprocess.check_output(["bash", "-c", COMPLETE, "-", script,
                                                      prefix / "bin/visar",
                                                      *words.split()], text=True).strip(), completed)
        make("uninstall", f"PREFIX={prefix}")
        self.assertEqual([path for path in prefix.rglob("*") if not path.is_dir()], [])

    def test_the_debian_package(self):
        make("deb")
        [package] = ROOT.glob(f"build/visar_{visar('--version').stdout.split()[1]}_*.deb")
        self.assertIn("libz3", self.shell(f"dpkg-deb -x {package} root && dpkg-deb -f {package} Depends"))
        [libraries] = self.folder.glob("root/usr/lib/*")
        self.does_its_job(self.folder / "root/usr", PKG_CONFIG_PATH=f"{libraries}/pkgconfig",
                          PKG_CONFIG_SYSROOT_DIR=f"{self.folder}/root", LD_LIBRARY_PATH=str(libraries))

    def test_the_libraries_export_their_headers_and_no_more(self):
        for name, headers in [("monitor", ["monitor"]), ("store", ["store", "protocol"])]:
            text = "".join((ROOT / f"include/visar/{header}.h").read_text() for header in headers)
            declared = set(re.findall(r"\b(visar_\w+)\(", re.sub(r"(?s)/\*.*?\*/|typedef[^;]*;", "", text)))
            for command in [f"nm -D {ROOT}/build/libvisar-{name}.so",
                            f"nm -g {ROOT}/build/libvisar-{name}.a"]:
                symbols = re.findall(r"^\w+ \w (\S+)$", self.shell(command + " --defined-only"), re.MULTILINE)
                self.assertEqual(set(symbols), declared)
