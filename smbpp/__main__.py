from smbpp.cli import main

main()
