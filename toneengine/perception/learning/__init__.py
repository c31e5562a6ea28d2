"""What the subject and sky detectors share: superpixels, descriptions of them, and the networks that judge them."""
