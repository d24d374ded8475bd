package native_test

import "testing"

func TestInstalledExecutableStandsAlone(t *testing.T) {
	program := installed("bin/gawain")
	expect(t, run(t, "", "readelf", "-d", program), "no dynamic section")
	expect(t, run(t, "", "env", "-i", program, "solve", source("core/nl/testdata/hs71.nl")), "17.01401")
}
