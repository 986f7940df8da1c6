package kernels

// Uniform draws from [0, 1), in steps of 2**-32. A draw depends only on its id
// and its lane's two words of key.
func (k *Set) Uniform(dst []Row, ids []IntRow, key *[2]IntRow) {
	require(len(dst) > 0 && len(ids) == len(dst))
	k.uniform(dst, ids, key)
}

func uniformGo(dst []Row, ids []IntRow, key *[2]IntRow) {
	for i := range dst {
		out := &dst[i]
		for l, id := range &ids[i] {
			h := scramble(scramble(uint32(id^key[0][l])) + uint32(key[1][l]))
			out[l] = float64(h) * 0x1p-32
		}
	}
}

// scramble is the finaliser of Austin Appleby's MurmurHash3.
func scramble(h uint32) uint32 {
	h = (h ^ h>>16) * 0x85ebca6b
	h = (h ^ h>>13) * 0xc2b2ae35
	return h ^ h>>16
}
