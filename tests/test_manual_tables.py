"""bench/manual.py, which carries the benchmarks' tables into the manual and their summaries into the README."""

import manual
import pytest

HEADING = "| trace | ratio |\n|---|--:|\n"
WORDS = "| name | meaning |\n|---|---|\n| a | b |\n"


def test_the_readme_repeats_the_manuals_summaries():
    table = manual.headline_table()
    assert table in (manual.ROOT / "README.md").read_text("utf-8")
    assert all(row[2] for row in manual.cells_of(table))


def test_each_section_takes_the_tables_of_its_own_commands_in_turn(tmp_path):
    def page(first, second):
        return (
            f"```sh\npython bench/a.py\n```\n\n{HEADING}| x | {first} |\n\nProse.\n\n"
            f"{WORDS}\n{HEADING}| x | {second} |\n\n"
            f"```sh\npython bench/b.py DATA\n```\n\n{HEADING}| x | 0 |\n"
        )

    path = tmp_path / "page.md"
    path.write_text(page(0, 0))
    printed = f"| other | ratio |\n|---|--:|\n| x | 9 |\n\n{HEADING}| x | 1 |\n\nA caption.\n\n{HEADING}| x | 2 |\n"
    manual.renew_page(path, {"python bench/a.py\n": printed}.get)
    assert path.read_text() == page(1, 2)


def test_a_table_that_is_not_printed_is_an_error():
    with pytest.raises(SystemExit, match="trace"):
        manual.with_new_tables(HEADING, "| trace | other |\n|---|--:|\n")
