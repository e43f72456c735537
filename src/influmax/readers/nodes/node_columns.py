"""Until its last importer follows the move."""

from influmax.readers.nodes.node_files import column_numbers as column_numbers
from influmax.readers.nodes.node_files import find_node_column as find_node_column
