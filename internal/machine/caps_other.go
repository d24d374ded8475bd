//go:build !linux

package machine

func readCaps() caps { return caps{unlimited, unlimited} }

func adviseHugePages([]byte) {}
