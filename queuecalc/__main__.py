from queuecalc.cli.main import main

if __name__ == "__main__":  # the web server's worker processes import this file too
    main(prog_name="queuecalc")
