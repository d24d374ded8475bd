package ipopt

import (
	"fmt"
	"strings"
)

const introduction = `# IPOPT's options

Every [interface for IPOPT's users](ipopt.md) takes the options of IPOPT %s, and [Gawain's own](options.md). It refuses
any other name, and suggests the nearest one. ` + "`gawain -=`" + ` prints this page, which is generated from its table.

A bad value is an error in the first table. In the others it draws a warning and is ignored, except in the stand-in
library, which refuses it.

## Basic options
`

const (
	meanings = `
| Name | Value | Meaning |
|---|---|---|
`
	onlyDefaults = `
## Honoured only at their defaults

Any other value draws a warning.

| Name | Default |
|---|---|
`
	ignored = `
## Without effect

These tune IPOPT's own algorithm. So do names that start with %s,
and any of IPOPT's names after ` + "`resto.`" + `.

| Value | Names |
|---|---|
`
)

// Manual describes every option, in Markdown.
func Manual() string {
	var page strings.Builder
	list := func(table []option) {
		page.WriteString(meanings)
		for _, o := range table {
			fmt.Fprintf(&page, "| %s | %s | %s |\n", code(strings.Fields(o.names), ", "), o.values.text, o.meaning)
		}
	}
	fmt.Fprintf(&page, introduction, Version)
	list(basic)
	page.WriteString("\n## Further options\n")
	list(further)
	page.WriteString(onlyDefaults)
	for _, o := range unmet {
		fmt.Fprintf(&page, "| `%s` | %s |\n", o.name, o.usual)
	}
	fmt.Fprintf(&page, ignored, code(internalPrefixes, " or "))
	for _, group := range internals {
		fmt.Fprintf(&page, "| %s | %s |\n", group.values.text, code(strings.Fields(group.names), ", "))
	}
	return page.String()
}

func code(names []string, separator string) string {
	return "`" + strings.Join(names, "`"+separator+"`") + "`"
}
