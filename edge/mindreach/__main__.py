from mindreach.cli import main

raise SystemExit(main())
