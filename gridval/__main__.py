from gridval.cli.app import main

main()
