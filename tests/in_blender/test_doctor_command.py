"""`blender --command gridray_doctor` ends as `gridray doctor` does."""

from gridray.blender import doctor
from gridray.cli import main


def test_a_report_that_cannot_be_written_gets_the_same_message(tmp_path, capsys):
    arguments = ["--report", str(tmp_path)]
    assert doctor._run(arguments) == main(["doctor", *arguments]) == 1
    in_blender, alone = capsys.readouterr().err.splitlines()
    assert in_blender == alone and alone.endswith("Choose another path.")
