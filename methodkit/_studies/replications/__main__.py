from methodkit._studies.replications.command import main

if __name__ == "__main__":
    raise SystemExit(main())
