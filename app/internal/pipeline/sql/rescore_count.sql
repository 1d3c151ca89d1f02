SELECT count() FROM reviews WHERE {{template "chosen"}} AND batch <= {through:UInt64}
