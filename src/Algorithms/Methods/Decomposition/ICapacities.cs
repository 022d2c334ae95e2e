namespace Flowrel.Methods.Decomposition;

/// <summary>Capacities that a <see cref="RepairableFlow"/> asks for only as it meets their links.</summary>
internal interface ICapacities
{
    long Of(int link);
}

/// <summary>What a <see cref="RepairableFlow"/> pays for the capacity that it takes.</summary>
internal interface ICapacityPrices
{
    /// <summary>The price of adding to a flow of 0 or more on a link, and the flow up to which that price holds.</summary>
    (double Price, long UpTo) Quote(int link, long flow);
}
