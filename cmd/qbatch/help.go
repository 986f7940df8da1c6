package main

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// helpWidth is the most columns that a line of help takes.
const helpWidth = 80

// help returns what --help prints.
func (c *command) help(path string) string {
	args := c.args
	if c.subcommands != nil {
		args = "COMMAND ..."
	}
	text := fill("Usage: ", strings.Fields(path+" "+args), "         ", "") + "\n" + reflow(c.about)
	if c.subcommands != nil {
		var rows [][2]string
		for _, sub := range c.subcommands {
			rows = append(rows, [2]string{sub.name, sub.summary})
		}
		text += "\nCommands:\n" + twoColumns(rows)
	}
	if c.examples != "" {
		text += "\nExamples:\n"
		for example := range strings.Lines(c.examples) {
			indent := example[:len(example)-len(strings.TrimLeft(example, " "))]
			text += fill(indent, shellWords(example), indent+"    ", ` \`)
		}
	}
	if flags := c.flags(); flags.declared != nil {
		text += "\nFlags:\n" + flags.help()
	}
	if c.subcommands != nil {
		text += fmt.Sprintf("\nRun '%s COMMAND --help' for its flags.\n", path)
	}
	return text
}

func (f *flagSet) help() string {
	var rows [][2]string
	for _, d := range f.declared {
		name := strings.TrimSpace("--" + d.long + " " + d.kind)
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
		text += fill(start, strings.Fields(row[1]), indent, "")
	}
	return text
}

// reflow fills the paragraphs of a text, and keeps the lines that start with a space.
func reflow(paragraphs string) (text string) {
	var words []string
	for line := range strings.SplitSeq(paragraphs+"\n", "\n") {
		if line != "" && line[0] != ' ' {
			words = append(words, strings.Fields(line)...)
			continue
		}
		if words != nil {
			text += fill("", words, "", "")
		}
		text += line + "\n"
		words = nil
	}
	return strings.TrimRight(text, "\n") + "\n"
}

// fill returns words in lines that fit. The first line begins with start and the others
// with indent, and all but the last end with mark.
func fill(start string, words []string, indent, mark string) (text string) {
	line := start
	for i, word := range words {
		room := helpWidth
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
