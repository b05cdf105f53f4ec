"""Where the Debian package's program starts."""

import sys
from pathlib import Path

# A frozen program has no site-packages, so plug-ins are installed beside it.
sys.path.append(str(Path(sys.executable).resolve().parent / "plugins"))
# Nor has it a Python to run, so it starts itself again as the process that reads market data.
if sys.argv[1:] == ["--market-data-process"]:
    from crossticket.marketdata.child import serve

    serve()
else:
    from crossticket_ui.cli.main import main

    main()
