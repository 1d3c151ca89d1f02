ALTER TABLE alert_states UPDATE terms = [], examples = [] WHERE xxHash64(product_id) IN (%s)
