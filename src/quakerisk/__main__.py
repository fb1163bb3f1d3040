from quakerisk.cli.app import main

main()
