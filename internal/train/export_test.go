package train

// Watch shows a test each derivation that Gibbs keeps after its burn-in.
func Watch(o *Options, see func(example int, parameters []int32)) { o.sampled = see }
