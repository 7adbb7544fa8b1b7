from smbpp.ui.cli import main

main()
