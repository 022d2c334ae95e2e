namespace Flowrel.Methods.Resilience;

/// <summary>A link that a disturbance may hit.</summary>
/// <param name="Link">Its position in the problem.</param>
/// <param name="Normal">Its distribution in normal times.</param>
/// <param name="Hits">The disturbances that may hit it, in order of time.</param>
internal sealed record ExposedLink(
    [property: WireName("link")] int Link,
    [property: WireName("normal")] double[] Normal,
    [property: WireName("hits")] Hit[] Hits);

/// <summary>What one disturbance does to one link.</summary>
/// <param name="Disturbance">Its position in <see cref="Timeline.Disturbances"/>.</param>
/// <param name="Chance">The probability of the hit. If the disturbance has a shared draw, it is that given that it happens.</param>
/// <param name="Stages">The link's distribution in each stage of the disturbance.</param>
internal sealed record Hit(
    [property: WireName("disturbance")] int Disturbance,
    [property: WireName("chance")] double Chance,
    [property: WireName("stages")] double[][] Stages);
