"""Each channel's gain against the tide, the neighbours, its siblings and a second sensor."""
