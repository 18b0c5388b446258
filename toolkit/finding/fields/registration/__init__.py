"""Moving every run onto one template, by a deformation that is smooth in the inputs."""
