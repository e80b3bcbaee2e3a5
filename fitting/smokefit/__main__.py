from smokefit.cli.main import main

main(prog_name="smokefit")
