from fbmc_cli import main

main()
