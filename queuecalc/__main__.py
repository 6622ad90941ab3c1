from queuecalc.cli.main import main

main(prog_name="queuecalc")
