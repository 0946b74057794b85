"""The commands of the plugins. They are installed even without their extras, and then say what is missing."""

import sys

from morphzoo.errors import MissingExtraError, import_extra


def ocrd() -> None:
    try:
        import_extra("ocrd", "ocrd", "ocrd-morphzoo-binarize")
    except MissingExtraError as error:
        sys.exit(f"Error: {error}")
    from morphzoo.plugins.ocrd import main

    main()
