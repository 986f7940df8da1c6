package cli

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Width is the most columns that a line of help or of a report takes.
const Width = 80

// Help returns what --help prints.
func (c *Command) Help(path string) string {
	args := c.Args
	if c.Subcommands != nil {
		args = "COMMAND ..."
	}
	text := Fill("Usage: ", strings.Fields(path+" "+args), "         ", "") + "\n" + Reflow(c.About)
	if c.Subcommands != nil {
		var rows [][2]string
		for _, sub := range c.Subcommands {
			rows = append(rows, [2]string{sub.Name, sub.Summary})
		}
		text += "\nCommands:\n" + twoColumns(rows)
	}
	if c.Examples != "" {
		text += "\nExamples:\n"
		for example := range strings.Lines(c.Examples) {
			indent := example[:len(example)-len(strings.TrimLeft(example, " "))]
			text += Fill(indent, shellWords(example), indent+"    ", ` \`)
		}
	}
	if flags := c.flags(); flags.declared != nil {
		text += "\nFlags:\n" + flags.help()
	}
	if c.Subcommands != nil {
		text += fmt.Sprintf("\nRun '%s COMMAND --help' for its flags.\n", path)
	}
	return text
}

func (f *FlagSet) help() string {
	var rows [][2]string
	for _, d := range f.declared {
		name := strings.TrimSpace("--" + d.long + " " + d.Kind)
		if d.short != "" {
			name = "-" + d.short + ", " + name
		}
		rows = append(rows, [2]string{name, d.usage})
	}
	return twoColumns(rows)
}

// twoColumns lays out names and their descriptions. A very long name has its own line.
func twoColumns(rows [][2]string) (text string) {
	const longestName = 22
	nameWidth := 0
	for _, row := range rows {
		if columns(row[0]) <= longestName {
			nameWidth = max(nameWidth, columns(row[0]))
		}
	}
	indent := strings.Repeat(" ", nameWidth+4)
	for _, row := range rows {
		start := fmt.Sprintf("  %-*s  ", nameWidth, row[0])
		if columns(row[0]) > nameWidth {
			text += "  " + row[0] + "\n"
			start = indent
		}
		text += Fill(start, strings.Fields(row[1]), indent, "")
	}
	return text
}

// Reflow fills the paragraphs of a text, and keeps the lines that start with a space.
func Reflow(paragraphs string) (text string) {
	var words []string
	for line := range strings.SplitSeq(paragraphs+"\n", "\n") {
		if line != "" && line[0] != ' ' {
			words = append(words, strings.Fields(line)...)
			continue
		}
		if words != nil {
			text += Fill("", words, "", "")
		}
		text += line + "\n"
		words = nil
	}
	return strings.TrimRight(text, "\n") + "\n"
}

// Fill returns words in lines that fit. The first line begins with start and the others
// with indent, and all but the last end with mark.
func Fill(start string, words []string, indent, mark string) (text string) {
	line := start
	for i, word := range words {
		room := Width
		if i < len(words)-1 {
			room -= len(mark)
		}
		switch {
		case i == 0:
			line += word
		case columns(line)+1+columns(word) <= room:
			line += " " + word
		default:
			text += line + mark + "\n"
			line = indent + word
		}
	}
	return text + line + "\n"
}

// shellWords splits a command line where it may be continued on another line: not inside
// quotes, and not after a flag or "qbatch", which the next word belongs to.
func shellWords(line string) (words []string) {
	joined := false
	for field := range strings.FieldsSeq(line) {
		if joined && field[0] != '-' || len(words) > 0 && insideQuotes(words[len(words)-1]) {
			words[len(words)-1] += " " + field
		} else {
			words = append(words, field)
		}
		joined = field[0] == '-' || field == "qbatch"
	}
	return words
}

func insideQuotes(word string) bool {
	return strings.Count(word, "'")%2 == 1 || strings.Count(word, `"`)%2 == 1
}

func columns(text string) int { return utf8.RuneCountInString(text) }
