package ipopt

import (
	"fmt"
	"strings"
)

const introduction = `# IPOPT's options

The executable takes the options of IPOPT %s, and [Gawain's own](options.md). It refuses any other
name, and suggests the nearest one. ` + "`gawain -=`" + ` prints this page, which is generated from its table.

## With a meaning here

| Name | Value | Meaning |
|---|---|---|
`

const ignored = `
## Accepted, with no effect

These concern IPOPT's own algorithm and output. So do names that start with %s,
and any of IPOPT's names after ` + "`resto.`" + `.

| Topic | Names |
|---|---|
`

// Manual describes every option, in Markdown.
func Manual() string {
	var page strings.Builder
	fmt.Fprintf(&page, introduction, Version)
	for _, o := range table {
		fmt.Fprintf(&page, "| %s | %s | %s |\n", code(strings.Fields(o.names), ", "), o.values.text, o.meaning)
	}
	fmt.Fprintf(&page, ignored, code(internalPrefixes, " or "))
	for _, group := range internals {
		fmt.Fprintf(&page, "| %s | %s |\n", group.topic, code(strings.Fields(group.names), ", "))
	}
	return page.String()
}

func code(names []string, separator string) string {
	return "`" + strings.Join(names, "`"+separator+"`") + "`"
}
