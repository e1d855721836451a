from numesh.cli import main

main()
