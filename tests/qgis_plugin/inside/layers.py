"""The project's layers, and their tree."""

from qgis import core, utils

from . import project

_VECTORS = "ogr", "memory", "delimitedtext"


def _layer(name):
    """By its name, or by that without its run."""
    layers = project.mapLayers().values()
    (layer,) = project.mapLayersByName(name) or [layer for layer in layers if layer.name().startswith(f"{name}: ")]
    return layer


def add_layer(source, name, provider="gdal", crs=None, voids=(), subset="", select=None):
    layer = (core.QgsVectorLayer if provider in _VECTORS else core.QgsRasterLayer)(source, name, provider)
    assert layer.isValid(), source
    project.addMapLayer(layer)
    if crs:
        layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    if voids:
        layer.dataProvider().setUserNoDataValue(1, [core.QgsRasterRange(*pair) for pair in voids])
    if subset:
        layer.setSubsetString(subset)
    if select:
        layer.selectByExpression(select)
    return layer.id()


def add_calculated_raster(source, formula):
    """A virtual raster, as the raster calculator makes one."""
    layer, description = core.QgsRasterLayer(source), core.QgsRasterDataProvider.VirtualRasterParameters()
    term = core.QgsRasterDataProvider.VirtualRasterInputLayers()
    term.name, term.uri, term.provider = "source", source, "gdal"
    description.crs, description.extent, description.formula = layer.crs(), layer.extent(), formula
    description.width, description.height, description.rInputLayers = layer.width(), layer.height(), [term]
    return add_layer(
        core.QgsRasterDataProvider.encodeVirtualRasterProviderUri(description), "calculated", "virtualraster"
    )


def layer_names():
    return [layer.name() for layer in project.mapLayers().values()]


def first_row(name):
    feature = next(_layer(name).getFeatures())
    return dict(zip(feature.fields().names(), feature.attributes(), strict=True))


def points_of(name):
    """The layer's CRS, each point's latitude and longitude by its name, and the headings that the user sees."""
    layer = _layer(name)
    places = {str(row["name"]): [(point := row.geometry().asPoint()).y(), point.x()] for row in layer.getFeatures()}
    return layer.crs().authid(), places, [field.displayName() for field in layer.fields()]


def abstract_of(name):
    return _layer(name).metadata().abstract()


def band_of(name):
    return _layer(name).renderer().usesBands()[0]


def remove_group(name):
    group = project.layerTreeRoot().findGroup(name)
    group.parent().removeChildNode(group)


def drag(name, group):
    node = project.layerTreeRoot().findLayer(_layer(name).id())
    project.layerTreeRoot().findGroup(group).addChildNode(node.clone())
    node.parent().removeChildNode(node)


def tick_group(name):
    project.layerTreeRoot().findGroup(name).setItemVisibilityChecked(True)


def source_of(name):
    return _layer(name).source()


def id_of(name):
    return _layer(name).id()


def opacity(name, value=None):
    if value is not None:
        _layer(name).renderer().setOpacity(value)
    return _layer(name).renderer().opacity()


def add_features(name, features):
    """From rows of a shape's WKT and the attributes. They stay unsaved edits."""
    layer = _layer(name)
    layer.startEditing()
    for shape, *attributes in features:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(shape))
        feature.setAttributes(attributes)
        assert layer.addFeature(feature)


def activate(name):
    utils.iface.setActiveLayer(_layer(name))


def unfolded():
    """As the panel shows them, which need not be as their nodes say."""
    view, nodes = utils.iface.layerTreeView(), project.layerTreeRoot().findLayers()
    shown = view.model().mapFromSource
    return [node.name() for node in nodes if view.isExpanded(shown(view.layerTreeModel().node2index(node)))]


def tree(node=None):
    """Groups as {name: children}, and layers by name, with a tick before those that are checked."""
    return [
        {child.name(): tree(child)}
        if isinstance(child, core.QgsLayerTreeGroup)
        else "✓ " * child.itemVisibilityChecked() + child.name()
        for child in (project.layerTreeRoot() if node is None else node).children()
    ]


def show_map(name):
    node = project.layerTreeRoot().findLayer(_layer(name).id())
    node.setItemVisibilityChecked(True)
    node.setExpanded(True)


def legend(name):
    """Rows of value, colour and label."""
    renderer = _layer(name).renderer()
    if isinstance(renderer, core.QgsCategorizedSymbolRenderer):
        return [(item.value(), item.symbol().color().name(), item.label()) for item in renderer.categories()]
    is_classes = isinstance(renderer, core.QgsPalettedRasterRenderer)
    items = renderer.classes() if is_classes else renderer.shader().rasterShaderFunction().colorRampItemList()
    return [(item.value, item.color.name(), item.label) for item in items]
