SELECT kind, digest, max(erased_at) AS latest FROM erasures GROUP BY kind, digest
