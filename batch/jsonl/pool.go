package jsonl

import "sync"

// pool keeps values for reuse, where possible on the core that has them in its cache.
type pool[T any] struct{ sync.Pool }

func (p *pool[T]) get() *T {
	if v, ok := p.Get().(*T); ok {
		return v
	}
	return new(T)
}

func (p *pool[T]) put(v *T) { p.Put(v) }
