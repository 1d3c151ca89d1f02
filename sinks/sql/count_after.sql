SELECT count() FROM reviews WHERE batch > {after:UInt64}
