package printable

import "testing"

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		`é "a\b" $1`:        `é "a\b" $1`,
		"a\x1b[1m\a\x00\nb": `a\x1b[1m\a\x00\nb`,
		"\x9b\u009b\u202e":  `\x9b\u009b\u202e`,
	} {
		if got := Line(text); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
	if got := Lines("a\r\nb"); got != `a\r`+"\nb" {
		t.Errorf("got %q", got)
	}
}

func TestShortenKeepsBothEndsAndWholeCharacters(t *testing.T) {
	if got := Shorten("abéééééééyz", 11); got != "ab ... yz" {
		t.Errorf("got %q", got)
	}
}
