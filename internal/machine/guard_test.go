package machine

import (
	"errors"
	"runtime"
	"strings"
	"testing"
)

func TestRecoverMakesARefusalAnError(t *testing.T) {
	err := func() (err error) {
		defer Recover(&err)
		Must(1<<60, "a test")
		return nil
	}()
	if !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "a test") {
		t.Errorf("got %v", err)
	}
}

func TestTheSystemSaysWhatIsFree(t *testing.T) {
	free := readRoom(readCaps(), heap{}).physical.bytes
	if free == assumedMemory || free < 16*mib || free > 1<<46 {
		t.Errorf("%v bytes are free", free)
	}
	if CPUs() < 1 || CPUs() > runtime.NumCPU() {
		t.Errorf("%d of %d processors may be used", CPUs(), runtime.NumCPU())
	}
}
