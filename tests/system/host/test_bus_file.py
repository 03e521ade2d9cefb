# SPDX-License-Identifier: GPL-2.0-or-later
"""Bus files as people save them, and the descriptions that are made of them."""

import subprocess

import pytest

from harness import TOP

EXAMPLES = sorted((TOP / "dts/examples").glob("*.ini"))
CLEAN = "[bus]\nbaud = 9600\nparity = even\n[module Ofen ü]\nmodel = is9101\naddress = 10\n"
GENERIC = "[bus]\n[module m]\nmodel = generic\naddress = 1\n[channel c]\n"


@pytest.fixture
def overlay(fieldctl, tmp_path):
    def run(data, *args, **options):
        (tmp_path / "bus.ini").write_bytes(data if isinstance(data, bytes) else data.encode())
        return fieldctl("overlay", "--bus", tmp_path / "bus.ini", *args, **options)
    return run


@pytest.mark.parametrize("data", [
    CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.encode("utf-16-be"),
    CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"), CLEAN.replace("\n", " \t\n\n  "),
    CLEAN.replace("bus", "BUS").replace("even", "Even").replace("model = is", "Model=IS"),
    CLEAN.replace("10\n", "010 ; not octal"), CLEAN.replace("10\n", "0x0A\n")])
def test_variant_reads_like_the_clean_file(overlay, data):
    assert overlay(data).stdout == overlay(CLEAN).stdout


@pytest.mark.parametrize("data, line, message", [
    (CLEAN.encode("latin-1"), 4, "UTF-8"), (CLEAN.replace("baud", "buad"), 2, "baud"),
    (CLEAN.replace("9600", "96OO"), 2, "96OO"), (CLEAN.replace("10\n", "248\n"), 6, "247"),
    (CLEAN + "address = 2\n", 7, "address"), (CLEAN.replace("is9101", "is9102"), 5, "is9101"),
    (CLEAN + "[module b]\nmodel = is9101\naddress = 10\n", 9, "10"), (GENERIC, 5, "register"),
    (GENERIC + "register = 0\nscale = 0\n", 7, "scale"),
    (GENERIC + "register = 0\ntable = input\noutput = yes\n", 8, "output")])
def test_bad_file_gets_its_line_and_cause(overlay, data, line, message):
    result = overlay(data, status=2)
    assert result.stdout == "" and message in result.stderr.partition(f"bus.ini:{line}: ")[2]


def test_label_stays_text_in_a_device_tree(overlay, tmp_path):
    label = 'a"};x=<1>;\\n/* ü'
    source = overlay(CLEAN.replace("Ofen ü", label)).stdout
    subprocess.run(["dtc", "-q", "-o", tmp_path / "dtbo"], input=source.encode(), check=True)
    assert subprocess.check_output(
        ["fdtget", "-ts", tmp_path / "dtbo", "/fragment@0/__overlay__/modbus/temperature-sensor@a",
         "label"], text=True) == label + "\n"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_matches_its_overlay_the_bindings_and_iasl(fieldctl, tmp_path, example):
    assert fieldctl("overlay", "--bus", example, "--rs485").stdout == (
        example.with_suffix(".dts").read_text().partition("\n")[2])
    board = ('/dts-v1/;\n/ { compatible = "test"; model = "test"; #address-cells = <1>; '
             "#size-cells = <1>; uart0: serial { }; };\n" +
             fieldctl("overlay", "--bus", example, "--format", "dtsi").stdout)
    subprocess.run(["dtc", "-o", tmp_path / "board.dtb"], input=board.encode(), check=True)
    subprocess.run([TOP / "tools/check-bindings", tmp_path / "board.dtb"], check=True)
    fieldctl("overlay", "--bus", example, "--format", "asl", "--uart", r"\_SB.COM2", "--output",
             tmp_path / "bus.asl")
    subprocess.run(["iasl", "-we", "bus.asl"], cwd=tmp_path, check=True)
