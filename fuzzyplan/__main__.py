from fuzzyplan.cli import main

main()
