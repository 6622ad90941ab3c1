"""What models share: their base classes, distributions, common measures and numerical methods. No model is here."""
