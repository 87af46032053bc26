from tolspec.cli import main

main()
