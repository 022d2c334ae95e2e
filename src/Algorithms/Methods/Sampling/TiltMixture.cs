using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws some state vectors towards failure, and weighs all so that their means stay right. For one thread.</summary>
internal abstract class TiltMixture
{
    /// <summary>The place in a sample's stream of the number that picks how it is drawn. The links have the places from 0 up.</summary>
    protected const int PickPlace = -1;

    /// <summary>About the work of tilting and weighing one sample.</summary>
    public abstract long StepsToWeigh { get; }

    /// <summary>Turns an untilted sample into one of the mixture, and returns the links that it has drawn anew, if any.</summary>
    /// <param name="share">How much of a sample this one counts for, from 0 to 1. Its weight must be multiplied by that.</param>
    public abstract int[] Tilt(RandomStream sample, ref DrawnCapacities drawn, out double share);

    /// <summary>The weight of any vector, which is its true probability over the mean share that it gets of a sample.</summary>
    public abstract double Weigh(ref DrawnCapacities drawn);
}
