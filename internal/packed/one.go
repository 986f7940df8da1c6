package packed

// One returns a set that has the objectives and the start of problem k, with no stride from
// problem to problem. The caller gives it a Count, Settings and Graphs.
func (s *Set) One(k int) Set {
	one := *s
	one.Count, one.Settings, one.Graphs, one.Errs = 0, nil, nil, nil
	for _, array := range one.arrays() {
		if array.Data != nil {
			array.Data = array.Data[k*array.Problem:]
		}
		array.Problem = 0
	}
	return one
}
