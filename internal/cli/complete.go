package cli

import "strings"

// Complete returns what the last of the words after a command's name could become.
func (c *Command) Complete(words []string) []string {
	if len(words) == 0 {
		return nil
	}
	if c.Subcommands == nil {
		return c.flags().complete(words[:len(words)-1], words[len(words)-1])
	}
	if len(words) == 1 {
		return startingWith(words[0], "", c.subcommandNames())
	}
	if words[0] == "help" {
		return c.Complete(words[1:])
	}
	if sub := c.subcommand(words[0]); sub != nil {
		return sub.Complete(words[1:])
	}
	return nil
}

func (f *FlagSet) complete(before []string, typed string) []string {
	// Bash splits --method=admm into three words.
	if typed == "=" {
		typed = ""
	} else if n := len(before); n > 0 && before[n-1] == "=" {
		before = before[:n-1]
	}
	if n := len(before); n > 0 {
		if v := f.lookUp(before[n-1]); v.Kind != "" {
			return v.complete("", typed)
		}
	}
	if name, text, found := strings.Cut(typed, "="); found {
		return f.lookUp(name).complete(name+"=", text)
	}
	if strings.HasPrefix(typed, "-") {
		return startingWith(strings.TrimLeft(typed, "-"), "--", f.names())
	}
	return startingWith(typed, "", f.Operands)
}

// lookUp returns the value of the flag that a word names, or the zero value.
func (f *FlagSet) lookUp(word string) Value {
	for _, d := range f.declared {
		if word == "--"+d.long || d.short != "" && word == "-"+d.short {
			return d.Value
		}
	}
	return Value{}
}

// complete returns the choices for the last item of a comma-separated text, after a prefix.
func (v Value) complete(prefix, text string) []string {
	start := strings.LastIndexByte(text, ',') + 1
	return startingWith(text[start:], prefix+text[:start], v.Choices)
}

// startingWith returns the names that start with typed, each after a prefix.
func startingWith(typed, prefix string, names []string) (found []string) {
	for _, name := range names {
		if strings.HasPrefix(name, typed) {
			found = append(found, prefix+name)
		}
	}
	return found
}
