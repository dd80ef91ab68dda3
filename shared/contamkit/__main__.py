from contamkit.cli import main

raise SystemExit(main())
