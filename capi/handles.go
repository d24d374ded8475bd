package main

import (
	"sync"
	"time"
)

// handles maps the tokens that C holds to their objects. A token is never used
// twice, so a freed one stays invalid. The first comes from the clock, so that a
// token of another copy of the library is unknown to this one.
var handles = struct {
	sync.RWMutex
	objects map[uintptr]any
	last    uintptr
}{objects: map[uintptr]any{}, last: uintptr(time.Now().UnixNano())}

func register(object any) uintptr {
	handles.Lock()
	defer handles.Unlock()
	handles.last++
	handles.objects[handles.last] = object
	return handles.last
}

// find returns nil unless token is a live handle of a T.
func find[T any](token uintptr) *T {
	handles.RLock()
	object, _ := handles.objects[token].(*T)
	handles.RUnlock()
	return object
}

// withdraw is find for the one caller that frees the handle.
func withdraw[T any](token uintptr) *T {
	handles.Lock()
	defer handles.Unlock()
	object, ok := handles.objects[token].(*T)
	if ok {
		delete(handles.objects, token)
	}
	return object
}
