package graphspec

// Locate returns the node that has each of some names, or a negative number where no single
// node does, and the names of the nodes in the form that those use. Unlike [Spec.Order] it lets
// names repeat and nodes stay empty. It returns nil in the cases that Order does.
func (s *Spec) Locate(agents []string) (nodeOf []int, nodes []string) {
	if s.Names == nil || !s.Listed() {
		return nil, nil
	}
	nodeOf, found := find(s.Names, agents)
	if s.Aliases != nil {
		if other, more := find(s.Aliases, agents); more > found {
			return other, s.Aliases
		}
	}
	if found == 0 && s.Aliases == nil && s.Numbered() {
		return nil, nil
	}
	return nodeOf, s.Names
}
