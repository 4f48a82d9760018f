"""From decisions to motion, safely: mappers, the supervisor, assistance and limits."""
