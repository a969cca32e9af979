find_package(rapidcheck REQUIRED)

# Each of these takes seconds, and several times that under the sanitizers.
set(heavy
    */Budgets.HoldOverAnyFiveSecondsFromTheStart/*
    */EachCast.ALoneFarWatcherMakesNobodyFloodThoseInBetween/*
    */EachScheme.NoRelevantUpdateIsFilteredOutWithoutLossAndWithinTheSpeedLimit/*
    */Soak.EveryWorldHeals/*
    */Talking.AHundredWalkersWithTenPercentLossHearEachMessageOnceAndInOrder/*
    */TightUplinks.*
    Cast.EachModeKeepsItsPromiseInTheCrowd
    Congestion.WhereTheCrowdDoesNotFitTheNearestStay
    InAMansion.*
    Interest.HybridCostsLittleInThePapersSetUp
    ObjectFigures.GossipLiftsTheJaccardAndHalvesTheServersUpload
    ObjectFigures.MergedCellsBeatLargerCellsAsPeersMove
    OverloadedUplinks.*
    Overlay.ConsistencyIsBack*
    Predictive.BeatsVoroCastWithErraticWalkers
    Predictive.ShowsTheCrowdBetterThanVoroCastForAThirdOfTheUpload
    Trial.WorldsThatAreHard*
    VoroCast.ShortcutsCutDriftInADenseCrowdAndCostNothingElsewhere)
# Of these, the default mode always runs.
foreach(mode direct flood vorocast fibocast)
  list(APPEND heavy
       */Audience.HasTheStateThatWasSetBeforeAMessage/${mode}
       */EachCast.UnequalAoisHoldUpUnderLoss/${mode}
       */InEveryMode.OneOverlayAgainAfterALongOutage/${mode}
       */OnAMap.EveryFilterKeepsViewsCompleteAndARaySavesUpdates/${mode}
       */Talking.TheSameHoldsWithUnequalAoisReorderingAndDuplicates/${mode})
endforeach()

# These tests look at every peer in every tick.
earshot_tests(protocol earshot_soak earshot_test_support rapidcheck OPTIMIZED HEAVY ${heavy})
