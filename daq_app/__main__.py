from daq_app.entry import main

main()
