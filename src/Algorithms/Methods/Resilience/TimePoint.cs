namespace Flowrel.Methods.Resilience;

/// <summary>A time in one of several timelines.</summary>
/// <param name="Timeline">The position of the timeline.</param>
/// <param name="Weight">
/// About its share in a mean over the horizon. It is 0 if its value is wanted for its own sake, and so needs digits of its own.
/// </param>
internal sealed record TimePoint(
    [property: WireName("timeline")] int Timeline,
    [property: WireName("time")] double Time,
    [property: WireName("weight")] double Weight = 0)
{
    public static TimePoint Normal { get; } = new(0, TimelineCursor.NormalTime);
}
