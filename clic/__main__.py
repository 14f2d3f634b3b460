from clic.cli import main

main()
