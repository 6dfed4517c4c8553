from duedate.cli import main

main()
