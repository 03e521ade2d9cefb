# SPDX-License-Identifier: GPL-2.0-or-later
"""make install and make uninstall."""

import re
import shutil
import subprocess

from harness import TOP


def test_install_under_a_prefix_and_uninstall(tmp_path):
    stage = tmp_path / "a stage"
    make = ["make", "-s", "-C", TOP, f"DESTDIR={stage}", "PREFIX=/opt/f"]
    subprocess.run([*make, "install"], check=True)
    prefix = stage / "opt/f"
    assert subprocess.check_output([prefix / "bin/fieldlogd", "--version"]).startswith(b"fieldlogd")
    assert "=/opt/f/bin/fieldlogd " in (prefix / "lib/systemd/system/fieldlogd.service").read_text()
    assert r"\-\-dry\-run" in (prefix / "share/man/man1/fieldctl.1").read_text()
    assert subprocess.check_output([prefix / "bin/fieldctl", "models", "--show", "qdy30a"]) == (
        prefix / "share/fieldiio/devices/qdy30a.ini").read_bytes()

    script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
              '_fieldctl "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
    for words, expected in [("cl", "clear-peaks"), ("restore --dr", "--dry-run"),
                            ("set --model nhr", "nhr-x31 nhr-x33"),
                            ("read --model eas", "eastron-sdm120 eastron-sdm630"),
                            ("set --model xy-md02 a", "address"),
                            ("get --model is9101 fi", "filter")]:
        assert subprocess.check_output(
            ["bash", "-c", script, prefix / "share/bash-completion/completions/fieldctl",
             prefix / "bin/fieldctl", *words.split()], text=True).strip() == expected

    subprocess.run([*make, "uninstall"], check=True)
    assert not [path for path in stage.rglob("*") if not path.is_dir()]


def test_build_without_the_outlets_libraries(tmp_path):
    # What the choice does not touch need not be compiled again.
    shutil.copytree(TOP / "build/obj", tmp_path / "obj",
                    ignore=shutil.ignore_patterns("sanitized", "fuzz", "*.d"))
    program = tmp_path / "bin/fieldlogd"
    subprocess.run(["make", "-s", "-C", TOP, f"BUILD={tmp_path}", "WEB=no", "MQTT=no", program],
                   check=True)
    assert not re.search("microhttpd|mosquitto", subprocess.getoutput(f"ldd {program}"))
    options = [program, "--check", "--bus", TOP / "dts/examples/oven.ini", "--history",
               tmp_path / "history.db"]
    subprocess.run(options, check=True)
    for option, library in ("--listen", "libmicrohttpd"), ("--mqtt", "libmosquitto"):
        result = subprocess.run([*options, option, "127.0.0.1:1"], capture_output=True, text=True)
        assert result.returncode == 2 and f"built without {library}" in result.stderr
