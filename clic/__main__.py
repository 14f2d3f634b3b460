from clic.cli import main

# The workers of a batch import this module again.
if __name__ == "__main__":
    main()
