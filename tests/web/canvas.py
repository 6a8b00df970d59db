"""What the page has drawn on its canvas, and clicks on it."""

from playwright.sync_api import expect

_READ = """async () => {
  const { cy, titleOf } = await import("/static/graph/canvas.js");
  const corner = cy.container().getBoundingClientRect();
  const at = ({ x, y }) => ({ x: x + corner.x, y: y + corner.y });
  const nodes = cy.nodes().map((each) => ({
    key: titleOf(each.data("node")), ...at(each.renderedPosition()), label: each.style("label"),
    colour: each.style("background-color"), shape: each.style("shape"),
    outlined: each.numericStyle("outline-width") > 0,
  }));
  const edges = cy.edges().map((each) => ({
    ...each.data("edge"), ...at(each.renderedMidpoint()), width: each.numericStyle("width"),
    ends: [each.source(), each.target()].map((end) => end.data("node").account),
    arrow: each.style("target-arrow-shape"), label: each.style("label"),
  }));
  return [nodes, edges];
}"""


def drawn(page, accounts):
    """The nodes by key and the edges, once the graph has so many accounts and the page is at rest."""
    expect(page.locator("#nodes button")).to_have_count(accounts)
    expect(page.locator("[aria-busy]")).to_have_count(0)
    nodes, edges = page.evaluate(_READ)
    return {node["key"]: node for node in nodes}, edges


def click(page, element):
    page.mouse.click(element["x"], element["y"])


def saved_report(page, folder):
    """Save the case report, and open the file."""
    with page.expect_download() as download:
        page.get_by_role("link", name="Save case report").click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    assert asked == [path.as_uri()]
    expect(page.locator("script, img, link, iframe")).to_have_count(0)
