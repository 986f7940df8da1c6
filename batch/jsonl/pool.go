package jsonl

import "sync"

// pool keeps values for reuse. Unlike a sync.Pool it gives back the most recent,
// which is likeliest to be in the cache, and the collector does not empty it.
type pool[T any] struct {
	mutex sync.Mutex
	idle  []*T
}

func (p *pool[T]) get() *T {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return new(T)
	}
	v := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return v
}

func (p *pool[T]) put(v *T) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, v)
}
