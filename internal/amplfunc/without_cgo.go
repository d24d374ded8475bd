//go:build !cgo || !(unix || windows)

package amplfunc

// Without a loader Open fails, so there is never a function to call.
const hasLoader = false

func getenv(string) string             { return "" }
func load(string) ([]*Function, error) { return nil, ErrNoLoader }
func (*Signature) prepare() error      { return ErrNoLoader }
func (*Queue) run() int                { panic(ErrNoLoader) }

// Finish has nothing to do.
func Finish() {}
