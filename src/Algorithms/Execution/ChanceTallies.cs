using Flowrel.Numerics;

namespace Flowrel.Execution;

/// <summary>Keeps a <see cref="Chance"/> in a tally, as one sum for R and one for Q.</summary>
internal static class ChanceTallies
{
    public const string Works = "works";
    public const string Fails = "fails";

    public static Chance ReadChance(this Tally tally, int index = 0) => new(tally[Works, index].ToDouble(), tally[Fails, index].ToDouble());

    public static Tally AddTo(this Chance chance, Tally tally, int index = 0) =>
        tally.Add(Works, chance.Works, index).Add(Fails, chance.Fails, index);
}
