using System.Globalization;
using System.Text.Json;
using Microsoft.Playwright;

namespace Flowrel.Tests;

public sealed class BrowserTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    /// <summary>
    /// Whatever makes a page hard to read: sideways scrolling, and text in a drawing that is tiny, cut off or overlapped.
    /// </summary>
    private const string Flaws = """
        () => {
          const flaws = [...document.querySelectorAll('html, section > .table, .pair > .table')]
            .filter(box => box.scrollWidth > box.clientWidth).map(box => 'scrolls: ' + box.innerText.slice(0, 30));
          for (const svg of [...document.querySelectorAll('svg[role=img]')].filter(each => each.checkVisibility())) {
            const frame = svg.getBoundingClientRect(), scale = frame.width / svg.viewBox.baseVal.width;
            const texts = [...svg.querySelectorAll('text')].map(text => ({ text, box: text.getBoundingClientRect() }));
            texts.forEach(({ text, box }, i) => {
              if (parseFloat(getComputedStyle(text).fontSize) * scale < 10) flaws.push('tiny: ' + text.textContent);
              if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
                flaws.push('cut off: ' + text.textContent);
              for (const other of texts.slice(0, i))
                if (Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left) > 2
                    && Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top) > 3)
                  flaws.push('overlap: ' + text.textContent + ' and ' + other.text.textContent);
            });
          }
          return flaws;
        }
        """;

    private readonly ScratchFolder folder = new();
    private readonly List<string> incidents = [];

    [SkippableFact]
    public async Task The_command_writes_a_page_that_shows_the_papers_numbers_and_loads_nothing()
    {
        string path = folder.PathTo("bridge.html");
        var run = FlowrelProcess.Run(
            "report", "examples/bridge.json", "--scenario", "examples/scenarios/five-phases.json", "--output", path,
            "--time", $"{Reports.Leisure}");
        Assert.True(run.Status == 0, run.Errors);
        IPage page = await chromium.Open(path, 1100, incidents);

        Assert.Equal(
            ["The network", "The weakest components", "Reliability against demand", "The likeliest bottlenecks",
                "Disturbance and recovery", "How this was found"],
            await page.Locator("h2").AllInnerTextsAsync());
        IReadOnlyList<string> shown = await page.Locator("#demand td:nth-child(2)").AllInnerTextsAsync();
        Assert.Equal(4, shown.Count);
        foreach ((int i, string reliability) in shown.Index())
            Assert.Equal(new Enumeration(Cases.Load("bridge"), i + 1).Reliability,
                double.Parse(reliability, CultureInfo.InvariantCulture), 1e-10);
        Assert.Contains("a demand of 3", await page.Locator(".headline").InnerTextAsync());
        Assert.Equal((5, 1, 1),
            (await Visible(page, ".map .edge"), await Visible(page, ".map .source"), await Visible(page, ".map .sink")));
        Assert.Equal(3, await Visible(page, "svg[role=img]"));
        Assert.InRange((await page.PdfAsync()).Length, 10_000, 2_000_000);
        Assert.Empty(incidents);
    }

    [SkippableTheory]
    [InlineData("waterworks")]
    [InlineData("manufacturing")]
    [InlineData("250 edges")]
    [InlineData("estimates")]
    public async Task It_is_legible_on_a_phone_on_a_desk_and_without_colour(string name)
    {
        Network network = name switch
        {
            "waterworks" => Formats.NetworkFile.Read(Repository.PathTo("examples/waterworks.json")),
            "250 edges" => Grids.Make(3, 51),
            "estimates" => Grids.Make(3, 4),
            _ => Cases.Load(name),
        };
        Stage[] stages = [new() { Keeps = 0, Duration = new("exponential") { Mean = 5 } }];
        string path = folder.Write("r.html", name == "estimates"
            ? Report.ReportPage.Write(Reports.Estimate(network, 3))
            : Reports.Page(network, new() { Scenarios = [new(30, [new(2, [network.Edges[0].Id], stages)])] }));
        IPage page = await chromium.Open(path, 360, incidents);
        foreach (int width in new[] { 360, 840, 1280 })
        {
            await page.SetViewportSizeAsync(width, 800);
            await page.WaitForFunctionAsync("width => innerWidth == width", width);
            Assert.Empty(await page.EvaluateAsync<string[]>(Flaws));
            Assert.Equal(network.Edges.Count, await Visible(page, ".map .edge"));
            Assert.Equal(await Visible(page, "#weak .number"), await Visible(page, ".map .rank"));
            Assert.Equal(width == 360, await Visible(page, ".narrow svg") > 0);
        }

        // The legend runs from the most important class down: each must be thinner and lighter than the one before.
        JsonElement? classes = await page.EvaluateAsync("""
            () => [...document.querySelectorAll('.legend .edge')].map(edge => getComputedStyle(edge)).map(style =>
              [parseFloat(style.strokeWidth), style.stroke.match(/\d+/g).reduce((sum, part, i) => sum + part * [0.3, 0.59, 0.11][i], 0)])
            """);
        double[][] looks = [.. classes.Value.EnumerateArray().Select(look => new[] { look[0].GetDouble(), look[1].GetDouble() })];
        Assert.Equal(4, looks.Length);
        for (int i = 1; i < looks.Length; i++)
            Assert.True(looks[i - 1][0] > 1.4 * looks[i][0] && looks[i - 1][1] + 15 < looks[i][1]);
        Assert.Empty(incidents);
    }

    [SkippableFact]
    public async Task The_series_and_the_map_of_risk_are_legible_on_a_phone_in_dark_mode_and_without_colour()
    {
        Network island = Formats.NetworkFile.Read(Repository.PathTo("examples/island.json"));
        LoadSeries year = Formats.SeriesFile.Read(Repository.PathTo("examples/island-year.csv"), island);
        IPage page = await chromium.Open(folder.Write("r.html", Reports.Page(island, new() { Series = year, Seed = 1 })), 360, incidents);
        await page.EmulateMediaAsync(new() { ColorScheme = ColorScheme.Dark });
        foreach (int width in new[] { 360, 840, 1280 })
        {
            await page.SetViewportSizeAsync(width, 800);
            await page.WaitForFunctionAsync("width => innerWidth == width", width);
            Assert.Empty(await page.EvaluateAsync<string[]>(Flaws));
            Assert.Equal((2, island.Sinks.Count), (await Visible(page, "#series svg"), await Visible(page, ".risks .risk")));
        }
        Assert.Equal("rgb(255, 255, 255)", await page.EvaluateAsync<string>("() => getComputedStyle(document.body).backgroundColor"));

        // The legend runs from the highest risk down: each mark must be smaller and lighter than the one before.
        JsonElement? classes = await page.EvaluateAsync("""
            () => [...document.querySelectorAll('.legend .risk')].map(mark => [mark.r.baseVal.value,
              getComputedStyle(mark).fill.match(/\d+/g).reduce((sum, part, i) => sum + part * [0.3, 0.59, 0.11][i], 0)])
            """);
        double[][] looks = [.. classes.Value.EnumerateArray().Select(look => new[] { look[0].GetDouble(), look[1].GetDouble() })];
        Assert.Equal(4, looks.Length);
        for (int i = 1; i < looks.Length; i++)
            Assert.True(looks[i - 1][0] > 1.25 * looks[i][0] && looks[i - 1][1] + 30 < looks[i][1]);
        Assert.Empty(incidents);
    }

    [SkippableFact]
    public async Task An_event_lights_up_what_it_may_hit_and_the_page_stays_legible()
    {
        Network network = Formats.NetworkFile.Read(Repository.PathTo("examples/waterworks.json"));
        EventHit[] shaken = [new(["crossing", "plant", "ring"]) { Chance = 0.3, Keeps = 0.5m }, new(["ring", "intake"]) { Chance = 0.05 }];
        network = network with
        {
            Events = [new("trench", [new(0.002, [new(["intake", "well-pumps"])])]),
                new("quake", [new(0.01, shaken) { Name = "north" }, new(0.02, []) { Name = "south" }])],
        };
        IPage page = await chromium.Open(folder.Write("r.html", Reports.Page(network, new() { Given = ["quake=north"] })), 360, incidents);
        foreach (int width in new[] { 360, 840, 1280 })
        {
            await page.SetViewportSizeAsync(width, 800);
            await page.WaitForFunctionAsync("width => innerWidth == width", width);
            Assert.Empty(await page.EvaluateAsync<string[]>(Flaws));
            Assert.Equal((4, 5), (await Visible(page, ".hits .hit"), await Visible(page, ".shared .exposed")));
            Assert.Equal(5, await Visible(page, ".shared .letters"));
            Assert.InRange((await page.Locator(".given").BoundingBoxAsync()).Y, 0, 300);
        }

        Assert.Empty(await Lit());
        await page.Locator("#events tr", new() { HasText = "trench" }).HoverAsync();
        Assert.Equal(["intake", "well-pumps"], await Lit());
        await page.Mouse.MoveAsync(0, 0);
        await page.Locator(".causes > span", new() { HasText = "quake" }).FocusAsync();
        Assert.Equal(["crossing", "intake", "ring"], await Lit());
        Assert.Empty(incidents);

        // The edges that are drawn wider than usual, by the ids in their tooltips.
        Task<string[]> Lit() => page.EvaluateAsync<string[]>("""
            () => [...document.querySelectorAll('.wide .shared path.exposed')]
              .filter(edge => parseFloat(getComputedStyle(edge).strokeWidth) > 6).map(edge => edge.textContent.split(':')[0]).sort()
            """);
    }

    [SkippableFact]
    public async Task Users_text_stays_text()
    {
        const string odd = "</title></style></svg><u id=\"x\">'&amp;<!--";
        var network = new Network
        {
            Name = odd,
            Edges = [new(odd, odd + "s", odd + "t", [0, 2], [0.1, 0.9]),
                new(new string('W', 300), odd + "s", odd + "t", [0, 1], [0.2, 0.8])],
            Nodes = [new(odd + "s", [0, 3], [0.01, 0.99])],
            Places = [new(odd + "t", "<u>label</u>")],
            Sources = [new(odd + "s")],
            Sinks = [new(odd + "t")],
            Commodities = [new(odd, 1), new(odd, 1)],
            Events = [new(odd, [new(0.1, [new([odd, odd + "s"]) { Chance = 0.5 }]) { Name = odd }]),
                new(new string('M', 300), [new(0.1, [new([odd])]) { Name = odd }, new(0.1, []) { Name = odd + "2" }])],
        };
        var scenario = new Scenario(5, [new(1, [odd], [new() { Keeps = 0 }])]) { Name = odd };
        string path = folder.Write("r.html", Reports.Page(network, new() { Scenarios = [scenario], Given = [$"{odd}={odd}"] }));
        IPage page = await chromium.Open(path, 360, incidents);
        Assert.Equal($"{odd}: reliability report", await page.TitleAsync());
        Assert.Equal(odd, await page.Locator("h1").InnerTextAsync());
        Assert.Equal(odd, await page.Locator("#resilience td bdi").InnerTextAsync());
        Assert.Equal([odd, odd], await page.Locator(".given bdi").AllInnerTextsAsync());
        Assert.Equal(0, await page.Locator("u, script").CountAsync());
        Assert.Empty(await page.EvaluateAsync<string[]>(Flaws));
        Assert.Empty(incidents);
    }

    public void Dispose() => folder.Dispose();

    private static Task<int> Visible(IPage page, string selector) =>
        page.EvaluateAsync<int>(
            "selector => [...document.querySelectorAll(selector)].filter(each => each.checkVisibility()).length", selector);
}
