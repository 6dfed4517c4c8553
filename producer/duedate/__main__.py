from duedate.cli import main

if __name__ == "__main__":  # A spawned pool process may import this module too.
    main()
