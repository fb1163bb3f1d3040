"""The models of Mahsuli and Haukaas 2013: functions from realizations to physical responses."""
