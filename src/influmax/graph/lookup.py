"""Until its last importer follows the move."""

from influmax.graph.labels import LabelIndex as LabelIndex
