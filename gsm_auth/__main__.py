"""The entry point of the gsm-auth command."""

import gc


def start() -> None:
    # Imports make many objects and little garbage, so the default of 700 slows the start.
    gc.set_threshold(10_000)
    from gsm_auth.cli.main import main

    main()


if __name__ == "__main__":
    start()
